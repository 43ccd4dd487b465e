// Several series load on one factor with stochastic volatility. The factor is integrated out.
functions {
  #include log_variance.stan
}
data {
  int<lower=1> N, K;
  matrix[N, K] y;
  vector[4] prior_mean, prior_sd;  // loading, noise, phi, eta
}
transformed data {
  vector[K] squares = columns_dot_self(y)';
}
parameters {
  vector[K] free;  // the loadings, whose common sign the data cannot tell
  vector<lower=0>[K] noise;
  real<lower=0, upper=0.995> phi;
  real<lower=0> eta;
  vector[N] u;
}
transformed parameters {
  // The log variance is made to average zero, which leaves the scale to the loadings.
  vector[N] v;
  {
    vector[N] h = log_variance(u, phi, eta);
    v = exp(h - mean(h));
  }
}
model {
  vector[N] s = y * (free ./ square(noise));
  real q = dot_self(free ./ noise);
  free ~ normal(prior_mean[1], prior_sd[1]);
  noise ~ normal(prior_mean[2], prior_sd[2]);
  target += normal_lpdf([phi, eta] | prior_mean[3:4], prior_sd[3:4]);
  u ~ std_normal();
  target += -N * sum(log(noise)) - 0.5 * sum(squares ./ square(noise))
            - 0.5 * sum(log1p(q * v)) + 0.5 * sum(square(s) .* v ./ (1 + q * v));
}
