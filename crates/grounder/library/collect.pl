:- module(collect, ['=>'/2, collect_list/3, collect_list/4, collectgroup/4]).
:- use_module(library(lists)).
:- use_module(library(apply)).
:- use_module(library(string)).

% Goal => Group/name(Args) calls collect_name(Goal, Group, Args). The group may be left out.
'=>'(Goal, Group/Collector) :- run(Collector, Goal, Group).
'=>'(Goal, Collector) :- Collector \= _/_, run(Collector, Goal, none).

run(Collector, Goal, Group) :-
    Collector =.. [Suffix|Args], '$join'('', [collect_, Suffix], Name),
    Call =.. [Name, Goal, Group|Args], call(Call).

collectgroup(Goal, Value, Group, Values) :- '$all_by'(Group-Value, Goal, Group-Found), Values = Found.

collect_list(Goal, Value, Values) :- collectgroup(Goal, Value, none, Values).
collect_list(Goal, Group, Value, Values) :- collectgroup(Goal, Value, Group, Values).
