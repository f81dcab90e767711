/* Runs cases where CppUTest cannot: on Cortex-M, and in programs whose malloc is ours. */
#include <stdio.h>

#include "cases.h"

static unsigned passed, failed;

static void report(void *context, const os_memory_verdict_t *verdict)
{
    if (verdict->failure) {
        printf("FAILED %s %s\n  %s:%d: %s\n", (char *)context, verdict->test, verdict->file,
               verdict->line, verdict->failure);
        failed++;
    } else if (!verdict->left_out) {
        passed++;
    }
}

void run_cases(const case_t *cases)
{
    for (; cases->name; cases++) {
        os_memory_test_begin(cases->name);

        cases->run();
        os_memory_verdict_t verdict = os_memory_test_end();
        report("case", &verdict);
    }
}

void run_conformance(const os_memory_subject_t *subject)
{
    os_memory_subject_t reporting = *subject;
    reporting.report = report;
    os_memory_run_conformance(&reporting);
}

int conclude(void)
{
    printf("%u passed, %u failed\n", passed, failed);
    return failed || !passed;
}
