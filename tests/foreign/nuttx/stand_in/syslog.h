/* A stand-in for NuttX's header. */
#ifndef STAND_IN_SYSLOG_H
#define STAND_IN_SYSLOG_H

#define LOG_INFO 6
#define syslog stand_in_syslog

void syslog(int priority, const char *format, const char *line);

#endif
