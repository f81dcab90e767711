// Runs the CppUTest suites, with each portable case and each conformance subject as one more test.
#include <deque>

#include "cases.h"

#include <CppUTest/CommandLineTestRunner.h>
#include <CppUTest/TestHarness.h>
#include <CppUTest/TestRegistry.h>

namespace
{

void keep_first_failure(void *context, const os_memory_verdict_t *verdict)
{
    auto *first = static_cast<os_memory_verdict_t *>(context);
    if (!first->failure)
        *first = *verdict;
}

class PlainTest : public UtestShell
{
public:
    explicit PlainTest(const case_t *plain_case)
        : UtestShell("Portable", plain_case->name, __FILE__, __LINE__), case_(plain_case)
    {
    }
    explicit PlainTest(const os_memory_subject_t *subject)
        : UtestShell("Conformance", static_cast<char *>(subject->context), __FILE__, __LINE__),
          subject_(subject)
    {
    }

    Utest *createTest() override { return new Body(*this); }

private:
    struct Body : Utest {
        explicit Body(const PlainTest &owner) : test(owner) {}
        void testBody() override
        {
            os_memory_verdict_t verdict = test.run();
            CHECK_TRUE_LOCATION(!verdict.failure, verdict.test, verdict.failure, nullptr,
                                verdict.file, static_cast<size_t>(verdict.line));
        }
        const PlainTest &test;
    };

    os_memory_verdict_t run() const
    {
        if (case_) {
            os_memory_test_begin(case_->name);
            case_->run();
            return os_memory_test_end();
        }
        os_memory_verdict_t first = {};
        os_memory_subject_t subject = *subject_;
        subject.context = &first;
        subject.report = keep_first_failure;
        os_memory_run_conformance(&subject);
        return first;
    }

    const case_t *case_ = nullptr;
    const os_memory_subject_t *subject_ = nullptr;
};

} // namespace

int main(int argc, char **argv)
{
    // The detector is not thread-safe, and LeakSanitizer does its job.
    MemoryLeakWarningPlugin::turnOffNewDeleteOverloads();
    std::deque<PlainTest> tests;
    for (const case_t *const *cases = portable_cases; *cases; cases++)
        for (const case_t *each = *cases; each->name; each++)
            tests.emplace_back(each);
    for (const os_memory_subject_t *subject = subjects; subject->create; subject++)
        tests.emplace_back(subject);
    for (PlainTest &test : tests)
        TestRegistry::getCurrentRegistry()->addTest(&test);
    return CommandLineTestRunner::RunAllTests(argc, argv);
}
