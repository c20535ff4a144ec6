\ Written by polyrlt, version 1 of its comments: its reader undoes the changes below.
\ The variable objective carries an objective that no decimals write exactly.
\ n1_e1 stands for "e1"
Minimize
 obj: + 0 n1_e1 + objective
Subject To
 objective: + 3 objective - n1_e1 = 0
Bounds
 0 <= n1_e1 <= 1
 objective free
End
