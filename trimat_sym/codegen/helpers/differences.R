# One step of the recurrence for exp[nodes], unless it is far below the size of its terms.
${name}_difference <- function(change, size, nodes) {
    gap <- nodes[, ncol(nodes)] - nodes[, 1]
    value <- change/gap
    size <- size/abs(gap)
    kept <- (size < 1000*value + 1e-300) %in% TRUE
    for (i in which(!kept & is.finite(rowSums(nodes))))
        size[i] <- value[i] <- ${name}_divided(sort(nodes[i, ]))
    list(value = unname(value), size = unname(size))
}

# The divided difference for sorted nodes: the recurrence across a gap, or the series.
${name}_divided <- function(x) {
    n <- length(x) - 1
    gap <- x[n + 1] - x[1]
    if (gap > n) return((${name}_divided(x[-1]) - ${name}_divided(x[-(n + 1)]))/gap)
    h <- total <- 1/factorial(n)
    m <- 0
    while (n > 0 && h[length(h)] > 1e-17*total) {
        m <- m + 1
        h <- cumsum((x[-1] - x[1])*h)/(n + m)
        total <- total + h[n]
    }
    exp(x[1])*total
}
