// HEAVY: a realised measure of last month's variance drives this month's, and is forecast too.
data {
  int<lower=1> N;
  vector[N] y;
  vector<lower=0>[N] realised;
  vector[7] prior_mean, prior_sd;  // omega, alpha, beta, omega_r, alpha_r, beta_r, shape
}
parameters {
  real<lower=0> omega, alpha;
  real<lower=0, upper=1> beta;
  real<lower=0> omega_r;
  real<lower=0, upper=1> alpha_r;
  real<lower=0, upper=1 - alpha_r> beta_r;
  real<lower=0> shape;
}
transformed parameters {
  vector[N + 1] v, expected;
  v[1] = variance(y);
  expected[1] = mean(realised);
  for (t in 1:N) {
    v[t + 1] = omega + alpha * realised[t] + beta * v[t];
    expected[t + 1] = omega_r + alpha_r * realised[t] + beta_r * expected[t];
  }
}
model {
  target += normal_lpdf([omega, alpha, beta, omega_r, alpha_r, beta_r, shape]
                        | prior_mean, prior_sd);
  y ~ normal(0, sqrt(v[1:N]));
  realised ~ gamma(shape, shape ./ expected[1:N]);
}
