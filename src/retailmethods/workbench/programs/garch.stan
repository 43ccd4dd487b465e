// GARCH(1, 1): a large surprise raises next month's variance.
data {
  int<lower=1> N;
  vector[N] y;
  vector[3] prior_mean, prior_sd;  // omega, alpha, beta
}
parameters {
  real<lower=0> omega;
  real<lower=0, upper=1> alpha;
  real<lower=0, upper=1 - alpha> beta;
}
transformed parameters {
  vector[N + 1] v;  // each month's variance, and next month's
  v[1] = variance(y);
  for (t in 1:N) {
    v[t + 1] = omega + alpha * square(y[t]) + beta * v[t];
  }
}
model {
  target += normal_lpdf([omega, alpha, beta] | prior_mean, prior_sd);
  y ~ normal(0, sqrt(v[1:N]));
}
