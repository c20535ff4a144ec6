\ At least two of three items, written loosely.
Minimize
 cost: 2 x1 + 3 x2 + 4 x3
Subject To
 cover: 2 x1 + 3 x2 + 3 x3 >= 4
Binary
 x1 x2 x3
End
