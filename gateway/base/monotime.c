#include "gateway/base/monotime.h"

#include <string.h>

enum { MILLISECONDS_PER_DAY = 86400000, DAYS_PER_400_YEARS = 146097 };

static void put_digits(char *out, size_t width, int64_t value)
{
    while (width-- > 0) {
        out[width] = (char)('0' + value % 10);
        value /= 10;
    }
}

/* Done by hand because it runs for every published sample, and gmtime_r() takes a lock. The years
 * are counted from 1 March of the year 0, which puts each leap day at the end of its year. */
void walltime_format(walltime_t time, char out[WALLTIME_TEXT_SIZE])
{
    const int64_t milliseconds = time < 0 ? 0 : time / 1000;
    const int64_t of_day = milliseconds % MILLISECONDS_PER_DAY;
    const int64_t days = milliseconds / MILLISECONDS_PER_DAY + 719468;
    const int64_t of_era = days % DAYS_PER_400_YEARS;
    const int64_t year = (of_era - of_era / 1460 + of_era / 36524 - of_era / 146096) / 365;
    const int64_t of_year = of_era - (365 * year + year / 4 - year / 100);
    const int64_t month = (5 * of_year + 2) / 153;

    memcpy(out, "0000-00-00T00:00:00.000Z", WALLTIME_TEXT_SIZE);
    put_digits(out, 4, days / DAYS_PER_400_YEARS * 400 + year + (month >= 10 ? 1 : 0));
    put_digits(out + 5, 2, month < 10 ? month + 3 : month - 9);
    put_digits(out + 8, 2, of_year - (153 * month + 2) / 5 + 1);
    put_digits(out + 11, 2, of_day / 3600000);
    put_digits(out + 14, 2, of_day / 60000 % 60);
    put_digits(out + 17, 2, of_day / 1000 % 60);
    put_digits(out + 20, 3, of_day % 1000);
}
