# The social optimum on the three-stop network of Cepeda, Cominetti and Florian (2006).
# An express runs A-C and a local A-B-C. Nobody changes at B, which would only add a wait.
# The express carries 80.842 passengers an hour, at a cost of 5,044.14 passenger-minutes.

param places := 20;
param beta := 0.2;
param express_frequency := 16;                      # buses per hour
param local_frequency := 6;
param express_minutes := 24.01;
param leg_minutes := 20.01;                         # each of A-B and B-C
param trips_ab := 10;                               # passengers per hour
param trips_bc := 10;
param trips_ac := 100;

var express >= 0, <= trips_ac, := 80;
var through = trips_ac - express;                   # from A to C on the local

# mu (1 - (boardings / (mu K - load staying aboard))^beta)
var f_express = express_frequency * (1 - (express / (express_frequency * places)) ^ beta);
var f_local_a = local_frequency * (1 - ((trips_ab + through) / (local_frequency * places)) ^ beta);
var f_local_b = local_frequency * (1 - (trips_bc / (local_frequency * places - through)) ^ beta);

# Passenger-hours of waiting, for each origin and destination.
var wait = trips_ab / f_local_a + trips_bc / f_local_b + max(express / f_express, through / f_local_a);

minimize passenger_minutes:
    express_minutes * express + leg_minutes * (trips_ab + trips_bc + 2 * through) + 60 * wait;
