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
  real average;  // of the log variance over these months, which the data fix better than level
  real<lower=0, upper=0.995> phi;
  real<lower=0> eta;
  vector[N] u;
}
transformed parameters {
  vector[N] swing = log_variance(u, phi, eta);
  real level = average - mean(swing);
  vector[N] v = exp(level + swing);
  real log_likelihood = normal_lpdf(y | 0, sqrt(v));
}
model {
  target += normal_lpdf([level, phi, eta] | prior_mean, prior_sd);
  u ~ std_normal();
  target += log_likelihood;
}
