/* unload LIBRARY: forks after a library has come and gone, which must leave no handler behind. */
#include <dlfcn.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int count, char **arguments)
{
    int status = 1;
    void *library = count == 2 ? dlopen(arguments[1], RTLD_NOW) : NULL;
    if (!library || dlclose(library))
        return 2;
    if (fork() == 0)
        _exit(0);
    wait(&status);
    return status != 0;
}
