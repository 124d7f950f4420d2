:- module(string, [concat/2, join/3, lst2str/2, str2int/2, str2lst/2, sub_string/5]).

% As in ProbLog, these take atoms or strings, and give atoms.
concat(Parts, Whole) :- '$join'('', Parts, Whole).
join(Separator, Parts, Whole) :- '$join'(Separator, Parts, Whole).
lst2str(Letters, Text) :- '$join'('', Letters, Text).
str2lst(Text, Letters) :- '$letters'(Text, Letters).
str2int(Text, Integer) :- '$integer'(Text, Integer).

% Text is Before, Part and After, and Part has Length letters.
sub_string(Text, Before, Length, After, Part) :-
    '$letters'(Text, Letters), halves(Letters, Front, Rest), halves(Rest, Middle, Back),
    length(Middle, Length),
    '$join'('', Front, Before), '$join'('', Middle, Part), '$join'('', Back, After).

halves(Back, [], Back).
halves([Letter|Letters], [Letter|Front], Back) :- halves(Letters, Front, Back).
