/* Tasks share malloc. This is also built with the lock taken out, and must then fail. */
#include "cases.h"
#include "churn.h"

int main(void)
{
    static const case_t cases[] = {CASE(expect_tasks_to_share_the_heap), {0}};
    run_cases(cases);
    return conclude();
}
