/* A script that does not say how far the stack may grow, so that no RAM is known to be free. */
INCLUDE sections.ld
PROVIDE(end = _ebss);
