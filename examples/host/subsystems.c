/*
 * subsystems SCRIPT DATABASE: Lua and SQLite, each on a heap of its own.
 *
 * The script may call record(word, count), which adds a row to the database.
 */
#include <stdio.h>

#include <lauxlib.h>
#include <lualib.h>

#include <os/memory/hooks/lua.h>
#include <os/memory/hooks/sqlite.h>
#include <os/memory/resources.h>

static char lua_arena[1024 * 1024], sqlite_arena[1024 * 1024];
static sqlite3 *database;
static sqlite3_stmt *insert;

static int record(lua_State *lua)
{
    sqlite3_bind_text(insert, 1, luaL_checkstring(lua, 1), -1, SQLITE_STATIC);
    sqlite3_bind_int64(insert, 2, luaL_checkinteger(lua, 2));
    sqlite3_step(insert);
    return sqlite3_reset(insert) == SQLITE_OK ? 0 : luaL_error(lua, "%s", sqlite3_errmsg(database));
}

static int print_row(void *context, int columns, char **values, char **names)
{
    (void)context;
    for (int i = 0; i < columns; i++)
        printf("  %s: %-10s", names[i], values[i]);
    return puts("") < 0;
}

static bool run_sql(const char *sql)
{
    if (sqlite3_exec(database, sql, print_row, NULL, NULL) == SQLITE_OK)
        return true;
    printf("  SQLite: %s\n", sqlite3_errmsg(database));
    return false;
}

/* Runs the chunk whose loading gave this status. */
static bool run_lua(lua_State *lua, int status)
{
    if (status == LUA_OK && lua_pcall(lua, 0, 0, 0) == LUA_OK)
        return true;
    printf("  Lua: %s\n", lua_isstring(lua, -1) ? lua_tostring(lua, -1) : "error");
    lua_pop(lua, 1);
    return false;
}

static void print_statistics(os_memory_t *const heaps[2])
{
    printf("  %-8s %9s %9s %9s %7s %12s\n", "resource", "total", "allocated", "peak", "blocks",
           "largest free");
    for (int i = 0; i < 2; i++) {
        os_memory_statistics_t is = os_memory_get_statistics(heaps[i]);
        printf("  %-8s %9zu %9zu %9zu %7zu %12zu\n", os_memory_get_name(heaps[i]), is.total_bytes,
               is.allocated_bytes, is.peak_bytes, is.allocated_chunks, is.largest_free);
    }
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        (void)fputs("usage: subsystems SCRIPT DATABASE\n", stderr);
        return 2;
    }
    os_memory_t *const heaps[2] = {os_memory_tlsf_create(lua_arena, sizeof lua_arena),
                                   os_memory_first_fit_create(sqlite_arena, sizeof sqlite_arena)};
    os_memory_set_name(heaps[0], "lua");
    os_memory_set_name(heaps[1], "sqlite");

    lua_State *lua = lua_newstate(os_memory_lua_alloc, heaps[0]);
    luaL_openlibs(lua);
    lua_register(lua, "record", record);

    os_memory_sqlite_use(heaps[1]);
    sqlite3_open(argv[2], &database);
    if (!run_sql("PRAGMA cache_size = -256; BEGIN; CREATE TABLE IF NOT EXISTS words(word, count)"))
        return 1;
    sqlite3_prepare_v2(database, "INSERT INTO words VALUES(?, ?)", -1, &insert, NULL);

    printf("Lua runs %s\n", argv[1]);
    bool ok = run_lua(lua, luaL_loadfile(lua, argv[1]));
    print_statistics(heaps);

    puts("Lua hoards strings until its heap is full");
    ok &= !run_lua(
        lua,
        luaL_loadstring(lua, "hoard = {} for i = 1, 1e9 do hoard[i] = ('x'):rep(999) .. i end"));
    print_statistics(heaps);

    puts("SQLite carries on");
    ok &= run_sql("COMMIT; SELECT word, sum(count) AS uses FROM words GROUP BY word ORDER BY uses "
                  "DESC LIMIT 3");

    puts("Lua lets go, and recovers");
    lua_pushnil(lua);
    lua_setglobal(lua, "hoard");
    lua_gc(lua, LUA_GCCOLLECT);
    ok &= run_lua(lua, luaL_loadstring(
                           lua, "print('  a string of ' .. #('y'):rep(100000) .. ' bytes fits')"));

    puts("Both are closed");
    lua_close(lua);
    sqlite3_finalize(insert);
    sqlite3_close(database);
    sqlite3_shutdown();
    print_statistics(heaps);
    return !ok || os_memory_get_allocated_chunks(heaps[0]) ||
           os_memory_get_allocated_chunks(heaps[1]);
}
