// expect: nonterminating
//
// Turns a count of days since 1980 into a year. On the last day of a leap year,
// no branch takes a day away, and the device freezes.

int year_of(int days) {
    int year = 1980;
    while (days > 365) {
        if (year % 4 != 0) {
            days -= 365;
            year++;
        } else if (days > 366) {
            days -= 366;
            year++;
        }
    }
    return year;
}

unsigned short read_clock(void);

int main(void) {
    return year_of(read_clock());
}
