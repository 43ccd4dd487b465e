// ARMA(P, Q) for a differenced series, with the shocks before its start taken as zero.
functions {
  // Partial autocorrelations between -1 and 1 always give stable coefficients.
  vector stable(vector partial) {
    vector[rows(partial)] c = partial;
    for (k in 2:rows(partial)) {
      vector[k - 1] earlier = c[1:k - 1];
      c[1:k - 1] = earlier - partial[k] * reverse(earlier);
    }
    return c;
  }
}
data {
  int<lower=1> N;
  int<lower=0> P, Q;
  vector[N] y;
  vector[4] prior_mean, prior_sd;  // mu, sigma, ar, ma
}
parameters {
  real mu;
  real<lower=0> sigma;
  vector<lower=-1, upper=1>[P] ar_partial;
  vector<lower=-1, upper=1>[Q] ma_partial;
}
transformed parameters {
  vector[P] ar = stable(ar_partial);
  vector[Q] ma = -stable(-ma_partial);
  vector[N] shocks = y - mu;
  for (k in 1:P) {
    shocks[k + 1:N] -= ar[k] * (y[1:N - k] - mu);
  }
  for (t in 2:N) {
    for (k in 1:min(Q, t - 1)) {
      shocks[t] -= ma[k] * shocks[t - k];
    }
  }
  real log_likelihood = normal_lpdf(shocks | 0, sigma);
}
model {
  mu ~ normal(prior_mean[1], prior_sd[1]);
  sigma ~ normal(prior_mean[2], prior_sd[2]);
  ar_partial ~ normal(prior_mean[3], prior_sd[3]);
  ma_partial ~ normal(prior_mean[4], prior_sd[4]);
  target += log_likelihood;
}
