% Library predicates that build one list from another, for lists that are uncertain. Their own
% clauses would have an answer for each value of the list; these give one uncertain list again.
% They run only when the other arguments are ground and, except for reverse, the last is unbound.
%
% '$elements' pairs each possible element with the goal under which it is there. It gives the pairs
% forwards and backwards. The tests for [] keep a list that has elements from giving an empty one.

reverse(List, Result) :-
    '$elements'(List, _, Pairs), findall(A, ('$member'(A-Is, Pairs), Is), Result),
    ( List == [], Result == [] ; List \== [], Result \== [] ).

append(Front, Back, Result) :-
    '$elements'(Front, Firsts, _), '$elements'(Back, Lasts, _),
    findall(A, (('$member'(A-Is, Firsts) ; '$member'(A-Is, Lasts)), Is), Result),
    ( Front-Back == []-[], Result == [] ; Front-Back \== []-[], Result \== [] ).

include(Test, List, Result) :-
    '$elements'(List, Pairs, _),
    findall(A, ('$member'(A-Is, Pairs), Is, \+ \+ call(Test, A)), Result).

exclude(Test, List, Result) :-
    '$elements'(List, Pairs, _),
    findall(A, ('$member'(A-Is, Pairs), Is, \+ call(Test, A)), Result).

% The goal must be a function. Where it may not be, =.. has all values of the list listed.
maplist(Goal, List, Result) :-
    '$elements'(List, Pairs, _),
    ( '$member'(A-_, Pairs), \+ findall(B, call(Goal, A, B), [_]), List =.. _
    ; findall(B, ('$member'(A-Is, Pairs), Is, call(Goal, A, B)), Result),
      ( List == [], Result == [] ; List \== [], Result \== [] )
    ).
