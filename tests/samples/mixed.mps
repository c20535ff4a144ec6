* The model of mixed.lp
NAME          mixed
OBJSENSE
    MAX
ROWS
 N  gain
 L  room
 G  c3
 E  link
COLUMNS
    x         gain      3              room      1
    x         c3        2              link      1
    M1        'MARKER'                 'INTORG'
    y         gain      2.5            room      1
    M2        'MARKER'                 'INTEND'
    z         gain      -1             room      -.1
    b         c3        -1
RHS
    RHS       gain      -7             room      4
    RHS       c3        -1.5E1         link      2
RANGES
    RNG       room      5
BOUNDS
 MI BND       x
 UP BND       x         5
 UP BND       y         3
 FR BND       z
 BV BND       b
QUADOBJ
    x         y         2
    z         z         -2
QCMATRIX   link
    b         y         0.5
    y         b         0.5
ENDATA
