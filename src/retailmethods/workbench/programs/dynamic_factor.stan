// Several series load on one AR(1) factor of variance 1. A Kalman filter integrates it out.
data {
  int<lower=1> N, K;
  matrix[N, K] y;
  vector[3] prior_mean, prior_sd;  // loading, noise, phi
}
transformed data {
  vector[K] squares = columns_dot_self(y)';
}
parameters {
  vector[K] free;  // the loadings, whose common sign the data cannot tell
  vector<lower=0>[K] noise;
  real<lower=-1, upper=1> phi;
}
transformed parameters {
  // All that a month says about the factor is one weighted sum, with precision q.
  vector[N] s = y * (free ./ square(noise));
  real q = dot_self(free ./ noise);
  vector[N + 1] m;  // the factor's forecast for each month, and its variance
  vector[N + 1] p;
  m[1] = 0;
  p[1] = 1;
  for (t in 1:N) {
    real after = p[t] / (1 + q * p[t]);
    m[t + 1] = phi * (m[t] + after * (s[t] - q * m[t]));
    p[t + 1] = square(phi) * (after - 1) + 1;
  }
}
model {
  vector[N] forecast = m[1:N];
  vector[N] surprise = s - q * forecast;
  free ~ normal(prior_mean[1], prior_sd[1]);
  noise ~ normal(prior_mean[2], prior_sd[2]);
  phi ~ normal(prior_mean[3], prior_sd[3]);
  target += -N * sum(log(noise)) - 0.5 * sum(squares ./ square(noise))
            + dot_product(forecast, s) - 0.5 * q * dot_self(forecast)
            - 0.5 * sum(log1p(q * p[1:N]))
            + 0.5 * sum(square(surprise) .* p[1:N] ./ (1 + q * p[1:N]));
}
