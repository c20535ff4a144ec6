\ A range, a free variable, integers and quadratic terms
Maximize
 gain: 3 x + 2.5 y - z + [ 4 x * y - 2 z ^2 ] / 2 + 7
Subject To
 room: -1 <= x + y
   - 0.1 z <= 4
 2 x - b >= -1.5e1
 link: x + [ b * y ] = 2
Bounds
 -inf <= x <= 5
 y <= 3
 z free
Generals
 y
Binaries
 b
End
