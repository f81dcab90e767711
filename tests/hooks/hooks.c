/* Debian's libraries do real work through each hook. */
#include <string.h>

#include <lauxlib.h>
#include <lualib.h>

#include <os/memory/hooks/cjson.h>
#include <os/memory/hooks/expat.h>
#include <os/memory/hooks/freetype.h>
#include <os/memory/hooks/lua.h>
#include <os/memory/hooks/sqlite.h>
#include <os/memory/hooks/zlib.h>

#include "drive.h"

static int run_script(lua_State *lua)
{
    luaL_openlibs(lua);
    return luaL_dostring(lua, "local t = {} for i = 1, 99 do t[i] = ('%x'):format(i * i) end "
                              "table.sort(t) return #table.concat(t, ',')")
               ? lua_error(lua)
               : 1;
}

static bool with_lua(os_memory_t *memory)
{
    lua_State *lua = lua_newstate(os_memory_lua_alloc, memory);
    if (!lua)
        return false;
    lua_pushcfunction(lua, run_script);
    bool has_worked = lua_pcall(lua, 0, 1, 0) == LUA_OK && lua_tointeger(lua, -1) == 413;
    lua_close(lua);
    return has_worked;
}

static int keep_answer(void *is_right, int columns, char **values, char **names)
{
    (void)columns, (void)names;
    *(bool *)is_right = values[0] && strcmp(values[0], "1275") == 0;
    return 0;
}

static bool with_sqlite(os_memory_t *memory)
{
    sqlite3 *database = NULL;
    bool is_right = false;
    NOTE(os_memory_sqlite_use(memory) == SQLITE_OK);
    if (sqlite3_open(":memory:", &database) == SQLITE_OK)
        sqlite3_exec(database,
                     "CREATE TABLE t(n PRIMARY KEY); WITH RECURSIVE s(n) AS (SELECT 1 UNION ALL "
                     "SELECT n + 1 "
                     "FROM s LIMIT 50) INSERT INTO t SELECT n FROM s; SELECT sum(n) FROM t",
                     keep_answer, &is_right, NULL);
    sqlite3_close(database);
    sqlite3_shutdown();
    return is_right;
}

static bool with_cjson(os_memory_t *memory)
{
    static const char text[] = "{\"id\":7,\"tags\":[\"a\",\"b\",null],\"at\":{\"x\":1.5}}";
    os_memory_cjson_use(memory);
    cJSON *tree = cJSON_Parse(text);
    char *printed = tree ? cJSON_PrintUnformatted(tree) : NULL;
    bool has_worked = printed && strcmp(printed, text) == 0;
    cJSON_free(printed);
    cJSON_Delete(tree);
    return has_worked;
}

static bool with_zlib(os_memory_t *memory)
{
    static Bytef text[50000], packed[50000], unpacked[50000];
    z_stream in = {
        .next_in = text, .avail_in = sizeof text, .next_out = packed, .avail_out = sizeof packed};
    z_stream out = {.next_in = packed, .next_out = unpacked, .avail_out = sizeof unpacked / 2};
    paint(text, sizeof text, 1);
    os_memory_zlib_use(&in, memory);
    os_memory_zlib_use(&out, memory);
    bool has_worked = deflateInit(&in, 6) == Z_OK && deflate(&in, Z_FINISH) == Z_STREAM_END &&
                      inflateInit(&out) == Z_OK;
    out.avail_in = (uInt)in.total_out;
    has_worked = has_worked && inflate(&out, Z_NO_FLUSH) == Z_OK;
    out.avail_out = sizeof unpacked / 2;
    has_worked = has_worked && inflate(&out, Z_FINISH) == Z_STREAM_END &&
                 is_painted(unpacked, sizeof unpacked, 1);
    deflateEnd(&in);
    inflateEnd(&out);
    return has_worked;
}

static void count_element(void *count, const XML_Char *name, const XML_Char **attributes)
{
    *(int *)count += *name && *attributes;
}

static bool with_expat(os_memory_t *memory)
{
    static const char text[] =
        "<!DOCTYPE r [<!ENTITY e 'text'>]><r "
        "xmlns='urn:a'><a-rather-long-name-that-outgrows-its-buffer n='1'>&e;"
        "<b n='2'/></a-rather-long-name-that-outgrows-its-buffer></r>";
    int elements = 0;
    XML_Parser parser = XML_ParserCreate_MM(NULL, os_memory_expat_use(memory), ":");
    if (!parser)
        return false;
    XML_SetUserData(parser, &elements);
    XML_SetStartElementHandler(parser, count_element);
    bool has_worked = XML_Parse(parser, text, sizeof text - 1, XML_TRUE) == XML_STATUS_OK;
    XML_ParserFree(parser);
    return has_worked && elements == 2;
}

/* Without hinting, in which FreeType 2.12 itself faults after some failed requests. */
static bool with_freetype(os_memory_t *memory)
{
    struct FT_MemoryRec_ hooks;
    FT_Library library;
    FT_Face face;
    if (os_memory_freetype_init(&hooks, memory, &library))
        return false;
    bool has_worked =
        !FT_New_Face(library, "/usr/share/fonts/truetype/dejavu/DejaVuSansMono.ttf", 0, &face) &&
        !FT_Set_Pixel_Sizes(face, 0, 24);
    for (const char *letter = "Heap"; has_worked && *letter; letter++)
        has_worked = !FT_Load_Char(face, (FT_ULong)*letter, FT_LOAD_RENDER | FT_LOAD_NO_HINTING) &&
                     face->glyph->bitmap.rows > 8;
    FT_Done_Library(library);
    return has_worked;
}

static void every_library_survives_every_failure_with_no_leak(void)
{
    drive("Lua", with_lua, 1);
    drive("SQLite", with_sqlite, 1);
    drive("cJSON", with_cjson, 1);
    drive("zlib", with_zlib, 1);
    drive("Expat", with_expat, 1);
    drive("FreeType", with_freetype, 1);
}

int main(void)
{
    static const case_t cases[] = {CASE(every_library_survives_every_failure_with_no_leak), {0}};
    run_cases(cases);
    return conclude();
}
