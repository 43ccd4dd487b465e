// The log variance is an AR(1) with shocks of its own.
functions {
  #include log_variance.stan
}
data {
  int<lower=1> N;
  vector[N] y;
  vector[3] prior_mean, prior_sd;  // level, phi, eta
}
parameters {
  real level;
  real<lower=0, upper=0.995> phi;
  real<lower=0> eta;
  vector[N] u;
}
transformed parameters {
  vector[N] v = exp(level + log_variance(u, phi, eta));
}
model {
  target += normal_lpdf([level, phi, eta] | prior_mean, prior_sd);
  u ~ std_normal();
  y ~ normal(0, sqrt(v));
}
