// K series load on R independent factors with stochastic volatility, which are integrated out.
functions {
  #include each_month.stan
  #include loadings.stan
  #include log_variance.stan
}
data {
  int<lower=1> N, K, R;
  matrix[N, K] y;
  vector[4] prior_mean, prior_sd;  // loading, noise, phi, eta
}
transformed data {
  vector[K] squares = columns_dot_self(y)';
}
parameters {
  vector[K * R - (R * (R - 1)) %/% 2] free;  // the data cannot tell the sign of a factor's loadings
  vector<lower=0>[K] noise;
  vector<lower=0, upper=0.995>[R] phi;
  vector<lower=0>[R] eta;
  array[R] vector[N] u;
}
transformed parameters {
  matrix[K, R] loading = triangular(free, K, R);
  matrix[N, R] v;
  real log_likelihood;
  {
    array[R] vector[N] before;
    for (k in 1:R) {
      // The log variance is made to average zero, which leaves the scale to the loadings.
      // It also makes the log determinants of these precisions add up to zero.
      vector[N] h = log_variance(u[k], phi[k], eta[k]);
      before[k] = exp(mean(h) - h);
      v[:, k] = inv(before[k]);
    }
    array[R, R] vector[N] root = cholesky_each(precision_after(before, loading, noise));
    log_likelihood = noise_alone(squares, noise, N) - half_log_determinants(root)
                     + 0.5 * sum_of_squares(solve_each(root, weighted_sums(y, loading, noise)));
  }
}
model {
  free ~ normal(prior_mean[1], prior_sd[1]);
  noise ~ normal(prior_mean[2], prior_sd[2]);
  phi ~ normal(prior_mean[3], prior_sd[3]);
  eta ~ normal(prior_mean[4], prior_sd[4]);
  for (k in 1:R) {
    u[k] ~ std_normal();
  }
  target += log_likelihood;
}
