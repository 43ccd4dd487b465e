// HEAVY: a realised measure of last month's variance drives this month's, and is forecast too.
data {
  int<lower=1> N;
  vector[N] y;
  vector<lower=0>[N] realised;
  vector[7] prior_mean, prior_sd;  // omega, alpha, beta, omega_r, alpha_r, beta_r, shape
}
transformed data {
  real usual = mean(realised);
}
parameters {
  // Omega, alpha and beta trade off along a thin ridge. The chains move far more freely in each
  // recursion's long-run level, and the share of that level which comes from the realised measure.
  real<lower=0> level, level_r;
  real<lower=0, upper=1> share, share_r, beta, beta_r;
  real<lower=0> shape;
}
transformed parameters {
  real omega = (1 - beta) * (1 - share) * level;
  real alpha = (1 - beta) * share * level / usual;
  real omega_r = (1 - beta_r) * (1 - share_r) * level_r;
  real alpha_r = (1 - beta_r) * share_r;
  vector[N + 1] v = append_row(variance(y), omega + alpha * realised);
  vector[N + 1] expected = append_row(usual, omega_r + alpha_r * realised);
  for (t in 1:N) {
    v[t + 1] += beta * v[t];
    expected[t + 1] += beta_r * expected[t];
  }
  real log_likelihood = normal_lpdf(y | 0, sqrt(v[1:N]))
                        + gamma_lpdf(realised | shape, shape ./ expected[1:N]);
}
model {
  target += normal_lpdf([omega, alpha, beta, omega_r, alpha_r, beta_r, shape]
                        | prior_mean, prior_sd);
  target += 2 * log1m(beta) + log(level) + 2 * log1m(beta_r) + log1m(share_r);  // the Jacobian
  target += log_likelihood;
}
