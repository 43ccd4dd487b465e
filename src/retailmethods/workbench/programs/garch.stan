// GARCH(1, 1): a large surprise raises next month's variance.
data {
  int<lower=1> N;
  vector[N] y;
  vector[3] prior_mean, prior_sd;  // omega, alpha, beta
}
parameters {
  real<lower=0> level;  // the long-run variance
  real<lower=0, upper=1> share;  // the part of 1 - beta that alpha takes
  real<lower=0, upper=1> beta;
}
transformed parameters {
  real alpha = (1 - beta) * share;
  real omega = (1 - alpha - beta) * level;
  // Each month's variance, and next month's.
  vector[N + 1] v = append_row(variance(y), omega + alpha * square(y));
  for (t in 1:N) {
    v[t + 1] += beta * v[t];
  }
  real log_likelihood = normal_lpdf(y | 0, sqrt(v[1:N]));
}
model {
  target += normal_lpdf([omega, alpha, beta] | prior_mean, prior_sd);
  target += 2 * log1m(beta) + log1m(share);  // the Jacobian of the change to level and share
  target += log_likelihood;
}
