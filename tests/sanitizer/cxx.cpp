// new is watched, and the standard library's containers run with no report.
#include <map>
#include <string>
#include <vector>

#include "catching.h"

static std::string global(100, 'g');

APART static char *allocator()
{
    return new char[5];
}

int main()
{
    start_catching();
    std::map<std::string, std::vector<int>> index;
    for (int i = 0; i < 500; i++) {
        index[global.substr(static_cast<size_t>(i % 97)) + static_cast<char>('a' + i % 7)]
            .push_back(i);
        if (i % 5 == 0)
            index.erase(index.begin());
    }

    char *block = allocator();
    expect_edges(block, 5);
    EXPECT(report_names("Allocated by ", reinterpret_cast<uintptr_t>(allocator)));
    delete[] block;
    expect_freed(block, 5);

    std::vector<int> numbers(3);
    int *stale = numbers.data();
    numbers.resize(100);
    EXPECT_CAUGHT(load(stale, 4), READ_AFTER_FREE, stale);
}
