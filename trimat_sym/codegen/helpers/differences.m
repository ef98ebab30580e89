function [value, terms] = ${name}_difference(change, terms, nodes)
% One step of the recurrence for exp[nodes], unless it is far below the size of its terms.
    x = zeros(numel(change), numel(nodes));
    for j = 1:numel(nodes)
        x(:, j) = nodes{j};
    end
    gap = x(:, end) - x(:, 1);
    value = change./gap;
    terms = terms./abs(gap);
    for i = find(~(terms < 1000*value + 1e-300))'
        value(i) = ${name}_divided(sort(x(i, :)));
        terms(i) = value(i);
    end
end

function value = ${name}_divided(x)
% The divided difference for sorted nodes: the recurrence across a gap, or the series.
    n = numel(x) - 1;
    gap = x(end) - x(1);
    if gap > n
        value = (${name}_divided(x(2:end)) - ${name}_divided(x(1:n)))/gap;
        return
    end
    h = 1/factorial(n);
    total = h;
    m = 0;
    while n > 0 && h(end) > 1e-17*total
        m = m + 1;
        h = cumsum((x(2:end) - x(1)).*h)/(n + m);
        total = total + h(end);
    end
    value = exp(x(1))*total;
end
