// EGARCH(1, 1): the log variance responds to a surprise's size and to its sign.
data {
  int<lower=1> N;
  vector[N] y;
  vector[4] prior_mean, prior_sd;  // omega, alpha, gamma, beta
}
parameters {
  real drift;  // roughly how far omega moves the log variance in the long run
  real<lower=0> alpha;
  // Beyond these bounds a large surprise of one sign would lower the variance, and the
  // recursion can run away.
  real<lower=-alpha, upper=alpha> gamma;
  real<lower=0, upper=1> beta;
}
transformed parameters {
  // The slower the log variance returns, the less room omega has. Sampling drift undoes that.
  real pull = 1 - beta + alpha * sqrt(2 / pi()) / 2;
  real omega = drift * pull;
  vector[N + 1] h;
  h[1] = log(variance(y));
  {
    vector[N] news = alpha * abs(y) + gamma * y;
    real constant = omega - alpha * sqrt(2 / pi());
    for (t in 1:N) {
      h[t + 1] = constant + news[t] * exp(-0.5 * h[t]) + beta * h[t];
    }
  }
  real log_likelihood = normal_lpdf(y | 0, exp(h[1:N] / 2));
}
model {
  target += normal_lpdf([omega, alpha, gamma, beta] | prior_mean, prior_sd);
  target += log(pull);  // the Jacobian
  // A small alpha leaves gamma little room, which must not count against it.
  target += -log_diff_exp(normal_lcdf(alpha | prior_mean[3], prior_sd[3]),
                          normal_lcdf(-alpha | prior_mean[3], prior_sd[3]));
  target += log_likelihood;
}
generated quantities {
  vector[N + 1] v = exp(h);
}
