-- Counts the words of the licence texts that Debian ships, and logs the counts to SQLite.
for _, name in ipairs { "Apache-2.0", "GPL-2", "GPL-3", "LGPL-3", "MPL-2.0" } do
    local counts, words = {}, 0
    for line in io.lines("/usr/share/common-licenses/" .. name) do
        for word in line:lower():gmatch("%a%a%a%a%a+") do
            counts[word] = (counts[word] or 0) + 1
            words = words + 1
        end
    end
    for word, count in pairs(counts) do
        record(word, count)
    end
    print(string.format("  %-10s %5d long words", name, words))
end
