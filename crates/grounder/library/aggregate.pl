:- module(aggregate, [aggregate/5, avg/2, max/2, max/3, min/2, min/3, sum/2, sum/3]).
:- use_module(library(lists), [enum_groups/4, nth0/3]).
:- use_module(library(apply), [maplist/3]).

% For each Group that has answers, Function takes the list of their values to Result. The head
% total(Shop, sum<Price>) is short for a call to this.
aggregate(Function, Value, Group, Goal, (Group, Result)) :-
    '$all_by'(Group-Value, Goal, Group-Values), call(Function, Values, Result).

sum(Numbers, Sum) :- '$fold'(sum, Numbers, Sum).
max(Numbers, Max) :- '$fold'(max, Numbers, Max).
min(Numbers, Min) :- '$fold'(min, Numbers, Min).

sum(Numbers, Start, Sum) :- '$fold'(sum, [Start|Numbers], Sum).
max(Numbers, Start, Max) :- '$fold'(max, [Start|Numbers], Max).
min(Numbers, Start, Min) :- '$fold'(min, [Start|Numbers], Min).

avg([], Mean) :- Mean is 0 / 0.
avg(Numbers, Mean) :- '$fold'(avg, Numbers, Sum / Count), Mean is Sum / Count.
