function mpc = three_bus
% A made-up triangle: cheap power and wind at bus 1, dearer power at bus 2, and the load at bus 3.
% The line from 1 to 3 fills in the afternoon, which sets the price at bus 3 above both offers.
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
  1 3   0 0 0 0 1 1 0 230 1 1.1 0.9;
  2 2   0 0 0 0 1 1 0 230 1 1.1 0.9;
  3 1 200 0 0 0 1 1 0 230 1 1.1 0.9;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
  1 0 0 0 0 1 100 1 300 0;
  2 0 0 0 0 1 100 1 300 0;
];

% from to r x b rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
  1 2 0 0.1 0   0 0 0 0 0 1 -360 360;
  2 3 0 0.1 0   0 0 0 0 0 1 -360 360;
  1 3 0 0.1 0 124 0 0 0 0 1 -360 360;
];

% model startup shutdown n c1 c0
mpc.gencost = [
  2 0 0 2 22 0;
  2 0 0 2 32 0;
];
