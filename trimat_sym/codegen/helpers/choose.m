function out = ${name}_choose(test, first, second)
% first where the test holds, and second elsewhere. A NaN in the other does no harm.
    blank = zeros(size(test + first + second));
    test = test + blank > 0;
    first = first + blank;
    out = second + blank;
    out(test) = first(test);
end
