// The chance of selling nothing, by state. Only the counts in each state matter.
data {
  int<lower=1> G, S;
  array[G] int<lower=0> observed, zeros;
  matrix[G, S] basis;
}
parameters {
  real<lower=-12, upper=12> alpha_zero;
  real<lower=0, upper=3> sigma_zero;
  vector[S] u;
}
transformed parameters {
  vector[G] log_odds = alpha_zero + sigma_zero * (basis * u);
}
model {
  u ~ std_normal();
  zeros ~ binomial_logit(observed, log_odds);
}
