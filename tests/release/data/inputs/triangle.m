<< LiteRed2`
SetDim[d];
Declare[{l, p, q}, Vector, {m, s}, Number];
SetConstraints[{p, q}, sp[p] = 0; sp[q] = 0; sp[p, q] = s/2];
NewDsBasis[tri, {m^2 - sp[l], m^2 - sp[l + p], m^2 - sp[l - q]}, {l}, SolvejSector -> True];
