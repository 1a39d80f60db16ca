/* The threads of this process, as Linux lists them. */
#ifndef TASKS_H
#define TASKS_H

#include <dirent.h>

static inline int count_threads(void) {
    int count = 0;
    DIR *folder = opendir("/proc/self/task");
    for (struct dirent *entry; (entry = readdir(folder));) count += entry->d_name[0] != '.';
    closedir(folder);
    return count;
}

#endif
