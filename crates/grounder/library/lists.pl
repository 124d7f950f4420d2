:- module(lists, [
    append/2, append/3, delete/3, enum_groups/3, enum_groups/4, flatten/2, intersection/3,
    is_set/1, last/2, list_to_set/2, make_list/3, max_list/2, max_member/2, member/2, memberchk/2,
    min_list/2, min_member/2, nextto/3, nth0/3, nth0/4, nth1/3, nth1/4, numlist/3, permutation/2,
    prefix/2, proper_length/2, reverse/2, same_length/2, select/3, select/4, select_uniform/4,
    select_weighted/4, select_weighted/5, selectchk/3, selectchk/4, subset/2, subtract/3,
    sum_list/2, union/3, unzip/3, zip/3
]).

% Membership is built in: through tables, it would be quadratic.
member(Item, List) :- '$member'(Item, List).
memberchk(Item, List) :- '$memberchk'(Item, List).

append([], Back, Back).
append([Item|Front], Back, [Item|Whole]) :- append(Front, Back, Whole).

append([], []).
append([List|Lists], Whole) :- append(List, Rest, Whole), append(Lists, Rest).

prefix(Front, Whole) :- append(Front, _, Whole).

last([Item], Item).
last([_|Items], Item) :- last(Items, Item).

nextto(Left, Right, [Left, Right|_]).
nextto(Left, Right, [_|Items]) :- nextto(Left, Right, Items).

select(Item, [Item|Rest], Rest).
select(Item, [Other|Items], [Other|Rest]) :- select(Item, Items, Rest).

selectchk(Item, [Item|Rest], Rest).
selectchk(Item, [Other|Items], [Other|Rest]) :- Item \= Other, selectchk(Item, Items, Rest).

% As in ProbLog, these relate one position of two lists, and say nothing of the others.
select(Old, [Old|_], New, [New|_]).
select(Old, [_|Olds], New, [_|News]) :- select(Old, Olds, New, News).

selectchk(Old, [Old|_], New, [New|_]).
selectchk(Old, [A|Olds], New, [B|News]) :- Old-New \= A-B, selectchk(Old, Olds, New, News).

delete([], _, []).
delete([Item|Items], Unwanted, Kept) :- \+ Item \= Unwanted, delete(Items, Unwanted, Kept).
delete([Item|Items], Unwanted, [Item|Kept]) :- Item \= Unwanted, delete(Items, Unwanted, Kept).

nth0(Index, List, Item) :- position(Index, 0, List, Skip), item_after(Skip, List, Item).
nth1(Index, List, Item) :- position(Index, 1, List, Skip), item_after(Skip, List, Item).
nth0(Index, List, Item, Rest) :- position(Index, 0, List, Skip), take_after(Skip, List, Item, Rest).
nth1(Index, List, Item, Rest) :- position(Index, 1, List, Skip), take_after(Skip, List, Item, Rest).

position(Index, First, _, Skip) :- nonvar(Index), Skip is Index - First.
position(Index, First, List, Skip) :-
    var(Index), length(List, Length), Last is Length - 1, between(0, Last, Skip),
    Index is First + Skip.

item_after(0, [Item|_], Item).
item_after(Skip, [_|Items], Item) :- Skip > 0, Fewer is Skip - 1, item_after(Fewer, Items, Item).

take_after(0, [Item|Rest], Item, Rest).
take_after(Skip, [Other|Items], Item, [Other|Rest]) :-
    Skip > 0, Fewer is Skip - 1, take_after(Fewer, Items, Item, Rest).

proper_length(List, Length) :- is_list(List), length(List, Length).

same_length([], []).
same_length([_|Items], [_|Others]) :- same_length(Items, Others).

reverse(List, Reversed) :- reverse_onto(List, [], Reversed).

reverse_onto([], Done, Done).
reverse_onto([Item|Items], Done, Reversed) :- reverse_onto(Items, [Item|Done], Reversed).

permutation([], []).
permutation(List, [Item|Items]) :- select(Item, List, Rest), permutation(Rest, Items).

flatten(Nested, Flat) :- flatten_onto(Nested, [], Flat).

flatten_onto(Item, Back, [Item|Back]) :- \+ is_list(Item).
flatten_onto(Empty, Back, Back) :- Empty == [].
flatten_onto(List, Back, Flat) :-
    nonvar(List), List = [Item|Items],
    flatten_onto(Items, Back, Middle), flatten_onto(Item, Middle, Flat).

numlist(High, High, [High]).
numlist(Low, High, [Low|Rest]) :- Low < High, Next is Low + 1, numlist(Next, High, Rest).

make_list(Length, Item, List) :- findall(Item, between(1, Length, _), List).

zip([], [], []).
zip([Left|Lefts], [Right|Rights], [(Left, Right)|Pairs]) :- zip(Lefts, Rights, Pairs).

unzip(Pairs, Lefts, Rights) :- zip(Lefts, Rights, Pairs).

sum_list(Numbers, Sum) :- '$fold'(sum, Numbers, Sum).
max_list(Numbers, Max) :- '$fold'(max, Numbers, Max).
min_list(Numbers, Min) :- '$fold'(min, Numbers, Min).

% As in ProbLog, the list comes first.
max_member(List, Max) :- sort(List, Sorted), last(Sorted, Max).
min_member(List, Min) :- sort(List, [Min|_]).

is_set(List) :- sort(List, Set), length(List, Length), length(Set, Length).

list_to_set(List, Set) :- first_occurrences(List, [], Set).

first_occurrences([], _, []).
first_occurrences([Item|Items], Seen, Set) :-
    '$memberchk'(Item, Seen), first_occurrences(Items, Seen, Set).
first_occurrences([Item|Items], Seen, [Item|Set]) :-
    \+ '$memberchk'(Item, Seen), first_occurrences(Items, [Item|Seen], Set).

subset([], _).
subset([Item|Items], Set) :- '$memberchk'(Item, Set), subset(Items, Set).

intersection([], _, []).
intersection([Item|Items], Set, [Item|Both]) :-
    '$memberchk'(Item, Set), intersection(Items, Set, Both).
intersection([Item|Items], Set, Both) :- \+ '$memberchk'(Item, Set), intersection(Items, Set, Both).

subtract([], _, []).
subtract([Item|Items], Set, Rest) :- '$memberchk'(Item, Set), subtract(Items, Set, Rest).
subtract([Item|Items], Set, [Item|Rest]) :- \+ '$memberchk'(Item, Set), subtract(Items, Set, Rest).

union(List, Set, Union) :- subtract(List, Set, Extra), append(Extra, Set, Union).

% Each distinct key, with the list of its values.
enum_groups(Keys, Values, Key, Group) :- zip(Keys, Values, Pairs), enum_groups(Pairs, Key, Group).
enum_groups(Pairs, Key, Group) :-
    findall(Some, ('$member'(Pair, Pairs), arg(1, Pair, Some)), Keys),
    list_to_set(Keys, Distinct), '$member'(Key, Distinct),
    findall(Value, ('$member'(Pair, Pairs), arg(1, Pair, Key), arg(2, Pair, Value)), Group).

% Draws one item at random. Calls with the same identifier and the same list make the same draw.
select_uniform(Id, Items, Item, Rest) :-
    length(Items, Length), Length > 0, Share is 1 / Length, make_list(Length, Share, Weights),
    select_weighted(Id, Weights, Items, Item, Rest).

select_weighted(Id, Pairs, Item, Rest) :-
    zip(Weights, Items, Pairs), select_weighted(Id, Weights, Items, Item, Rest).
select_weighted(Id, Weights, Items, Item, Rest) :-
    '$fold'(sum, Weights, Total), Total > 0, draw(Items, Weights, Total, Id, Item, Rest).

% Each item but the last is taken with its share of the weight that is left.
draw([Item], [_|_], _, _, Item, []).
draw([First, Second|Items], [Weight|Weights], Left, Id, Item, Rest) :-
    Others = [Second|Items],
    ( Left > 0, Share is Weight / Left ; Left =< 0, Share = 0 ),
    ( taken(Id, Share, [First|Others], Weights), Item = First, Rest = Others
    ; \+ taken(Id, Share, [First|Others], Weights), Less is Left - Weight,
      draw(Others, Weights, Less, Id, Item, Later), Rest = [First|Later]
    ).

Share::taken(_, Share, _, _).
