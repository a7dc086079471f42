/* Preloaded into one process, so that a test can step its wall clock and leave the machine's alone.
 * The offset in seconds is a 64-bit integer in the file that WALL_CLOCK_OFFSET names. */
#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

/* A deadline after 2001 is on the wall clock: no machine has been up that long. */
enum { FIRST_WALL_TIME = 1000000000 };

static const int64_t no_offset = 0;
static const volatile int64_t *offset_s = &no_offset;

__attribute__((constructor)) static void map_offset(void)
{
    const char *path = getenv("WALL_CLOCK_OFFSET");
    const int file = path != NULL ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    void *mapped = mmap(NULL, sizeof *offset_s, PROT_READ, MAP_SHARED, file, 0);
    if (mapped == MAP_FAILED) {
        abort();
    }
    close(file);
    offset_s = mapped;
}

/* The functions get names of their own, as the C library's headers declare the real ones. */
int stepped_clock_gettime(clockid_t clock, struct timespec *out) __asm__("clock_gettime");
int stepped_gettimeofday(struct timeval *out, void *zone) __asm__("gettimeofday");
time_t stepped_time(time_t *out) __asm__("time");
int stepped_wait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                 const struct timespec *deadline) __asm__("pthread_cond_timedwait");

int stepped_clock_gettime(clockid_t clock, struct timespec *out)
{
    const long result = syscall(SYS_clock_gettime, clock, out);
    if (result == 0 && (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE)) {
        out->tv_sec += *offset_s;
    }
    return (int)result;
}

int stepped_gettimeofday(struct timeval *out, void *zone)
{
    struct timespec now = {0};
    (void)zone;
    const int result = stepped_clock_gettime(CLOCK_REALTIME, &now);
    *out = (struct timeval){now.tv_sec, now.tv_nsec / 1000};
    return result;
}

time_t stepped_time(time_t *out)
{
    struct timespec now = {0};
    (void)stepped_clock_gettime(CLOCK_REALTIME, &now);
    if (out != NULL) {
        *out = now.tv_sec;
    }
    return now.tv_sec;
}

/* The kernel knows nothing of the offset, so it is taken out of a deadline again. */
int stepped_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *deadline)
{
    if (deadline->tv_sec < FIRST_WALL_TIME) {
        return pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, deadline);
    }
    const struct timespec real = {deadline->tv_sec - *offset_s, deadline->tv_nsec};
    return pthread_cond_clockwait(condition, mutex, CLOCK_REALTIME, &real);
}
