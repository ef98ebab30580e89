function out = ${name}_squaring(tB, block)
% exp of each page by scaling and squaring. block numbers each state's diagonal block.
    d = numel(block);
    coupled = block' == block;
    lone = (find(sum(coupled, 2) == 1) - 1)*(d + 1) + 1;
    out = NaN(size(tB));
    for i = 1:size(tB, 3)
        A = tB(:, :, i);
        spread = max(sum(abs(A.*coupled), 2));
        if ~isfinite(spread)
            continue
        end
        halvings = max(floor(log2(spread)) + 2, 0);
        % With the diagonal shifted, no term of a rate matrix's series is negative.
        shift = min(real(diag(A)))/2^halvings;
        step = A/2^halvings - shift*eye(d);
        E = eye(d);
        for k = d + $terms:-1:1
            E = eye(d) + step*E/k;
        end
        E = E*exp(shift);
        % Exact diagonal entries keep the error from doubling each time.
        for level = halvings - 1:-1:0
            E = E*E;
            E(lone) = exp(A(lone)/2^level);
        end
        out(:, :, i) = E;
    end
end
