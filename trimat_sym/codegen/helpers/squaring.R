# exp(tB) at these points by scaling and squaring. block numbers the diagonal blocks.
${name}_squaring <- function(tB, block, points) {
    d <- length(block)
    coupled <- outer(block, block, "==")
    lone <- rowSums(coupled) == 1
    out <- array(NaN, c(d, d, length(points)))
    for (i in seq_len(length(points))) {
        A <- matrix(tB[, , points[i]], d)
        spread <- max(rowSums(abs(A*coupled)))
        if (!is.finite(spread)) next
        halvings <- max(floor(log2(spread)) + 2, 0)
        # With the diagonal shifted, no term of a rate matrix's series is negative.
        shift <- min(Re(diag(A)))/2^halvings
        step <- A/2^halvings - shift*diag(d)
        E <- diag(d)
        for (power in (d + $terms):1) E <- diag(d) + step %*% E/power
        E <- E*exp(shift)
        # Exact diagonal entries keep the error from doubling each time.
        for (level in halvings - seq_len(halvings)) {
            E <- E %*% E
            diag(E)[lone] <- exp(diag(A)[lone]/2^level)
        }
        out[, , i] <- E
    }
    out
}
