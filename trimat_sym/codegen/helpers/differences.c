/* The divided difference exp[x[0], ..., x[n]] over exp(x[0]), for nodes this near x[0]. */
static double ${name}_series(int n, const double *x, double radius)
{
    double h[$nodes], factor = 1, rest = 1;
    for (int i = 1; i <= n; i++) h[i] = 1, factor *= i;
    double total = factor = 1/factor;
    for (int m = 1; rest > 1e-16; m++) {
        double sum = 0;
        for (int i = 1; i <= n; i++) h[i] = sum += (x[i] - x[0])*h[i];
        factor *= 1.0/(n + m);
        total += factor*sum;
        rest *= radius/(m + 1);
    }
    return total;
}

/* exp[x[0], ..., x[n]] for sorted nodes: the recurrence across a gap, or the series. */
static double ${name}_divided(int n, const double *x)
{
    const double gap = x[n] - x[0];
    if (n == 1 && gap > 0) return exp(x[1])*(expm1(-gap)/-gap);
    if (!(gap > n)) return exp(x[0])*${name}_series(n, x, gap);
    return (${name}_divided(n - 1, x + 1) - ${name}_divided(n - 1, x))/gap;
}

/* One step of the recurrence, unless the result is far below the size of its terms. */
static inline double ${name}_difference(
    double change, double first, double *size, int n, double *x)
{
    const double gap = x[n] - x[0];
    if (*size < 1000*(gap < 0 ? -change : change) && gap != 0) {
        *size /= fabs(gap);
        return change/gap;
    }
    double sum = 0, squares = 0, factor = 2.0*(n + 1)*(n + 2);
    for (int i = 1; i <= n; i++)
        sum += x[i] - x[0], squares += (x[i] - x[0])*(x[i] - x[0]), factor *= i;
    if (squares < 1e-10) /* the series ends after three terms */
        return *size = first*((2*(n + 2)*(n + 1 + sum) + sum*sum + squares)/factor);
    if (squares <= 2) return *size = first*${name}_series(n, x, sqrt(squares));
    for (int i = 1; i <= n; i++)
        for (int j = i; j > 0 && x[j] < x[j - 1]; j--) {
            const double low = x[j];
            x[j] = x[j - 1], x[j - 1] = low;
        }
    return *size = ${name}_divided(n, x);
}
