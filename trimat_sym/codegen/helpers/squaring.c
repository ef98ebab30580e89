/* etB = exp(tB) by scaling and squaring. block numbers each state's diagonal block. */
static void ${name}_squaring(
    int d, const int *block, const $type *tB, $type *etB, $type *work)
{
    /* Halve until the diagonal blocks are small. */
    double spread = 0, shift = 0;
    for (int i = 0; i < d; i++) {
        double total = 0;
        for (int j = 0; j < d; j++)
            if (block[i] == block[j]) total += $abs(tB[i*d + j]);
        spread = fmax(spread, total);
        shift = fmin(shift, $real(tB[i*d + i]));
    }
    int halvings = spread > 0.5 && spread < HUGE_VAL ? ilogb(spread) + 2 : 0;
    const double scale = ldexp(1, -halvings);
    /* With the diagonal shifted, no term of a rate matrix's series is negative. */
    shift *= scale;
    for (int i = 0; i < d*d; i++) etB[i] = i%(d + 1) == 0;
    for (int power = d + $terms; power > 0; power--) {
        for (int i = 0; i < d; i++)
            for (int j = 0; j < d; j++) {
                $type total = 0;
                for (int k = 0; k < d; k++)
                    total += (tB[i*d + k]*scale - (i == k)*shift)*etB[k*d + j];
                work[i*d + j] = (i == j) + total/power;
            }
        const double factor = power == 1 ? exp(shift) : 1;
        for (int i = 0; i < d*d; i++) etB[i] = factor*work[i];
    }
    /* Square. Exact diagonal entries keep the error from doubling each time. */
    while (halvings-- > 0) {
        for (int i = 0; i < d; i++) {
            int members = 0;
            for (int j = 0; j < d; j++) {
                $type total = 0;
                for (int k = 0; k < d; k++) total += etB[i*d + k]*etB[k*d + j];
                work[i*d + j] = total;
                members += block[i] == block[j];
            }
            if (members == 1) work[i*d + i] = $exp(tB[i*d + i]*ldexp(1, -halvings));
        }
        for (int i = 0; i < d*d; i++) etB[i] = work[i];
    }
}
