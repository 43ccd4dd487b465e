// K series load on R independent AR(1) factors of variance 1, which are integrated out.
// The likelihood is exactly the Kalman filter's, found without a loop over months: a sine transform
// makes an AR(1)'s precision diagonal, apart from a term for its two ends.
functions {
  #include each_month.stan
  #include loadings.stan
}
data {
  int<lower=1> N, K, R;
  matrix[N, K] waves;  // the orthonormal sine transform of each series
  vector[3] prior_mean, prior_sd;  // loading, noise, phi
}
transformed data {
  vector[K] squares = columns_dot_self(waves)';
  vector[N] angle = linspaced_vector(N, 1, N) * pi() / (N + 1);
  vector[N] cosine = cos(angle);
  // Odd waves see the sum of the first and last months, and even waves their difference.
  array[2] vector[N] ends = rep_array(rep_vector(0, N), 2);
  for (j in 1:N) {
    ends[1 + j % 2, j] = 2 * sin(angle[j]) / sqrt(N + 1);
  }
  array[R, R] vector[N] unit = rep_array(rep_vector(0, N), R, R);
  for (k in 1:R) {
    unit[k, k] = rep_vector(1, N);
  }
}
parameters {
  vector[K * R - (R * (R - 1)) %/% 2] free;  // the data cannot tell the sign of a factor's loadings
  vector<lower=0>[K] noise;
  vector<lower=-1, upper=1>[R] phi;
}
transformed parameters {
  matrix[K, R] loading = triangular(free, K, R);
  real log_likelihood;
  {
    vector[R] shock_variance = 1 - square(phi);
    array[R] vector[N] before;
    for (k in 1:R) {
      before[k] = (1 + square(phi[k]) - 2 * phi[k] * cosine) / shock_variance[k];
    }
    array[R, R] vector[N] root = cholesky_each(precision_after(before, loading, noise));
    array[R] vector[N] z = solve_each(root, weighted_sums(waves, loading, noise));
    log_likelihood = noise_alone(squares, noise, N) - 0.5 * (N - 1) * sum(log(shock_variance))
                     - half_log_determinants(root) + 0.5 * sum_of_squares(z);

    // Woodbury's identity takes away the precision that the transform wrongly gave to the ends.
    vector[R] excess = square(phi) ./ shock_variance;
    array[R, R] vector[N] inverse_root;
    for (k in 1:R) {
      inverse_root[k] = solve_each(root, unit[k]);
    }
    for (side in 1:2) {
      vector[R] centre = rep_vector(0, R);
      matrix[R, R] spread = rep_matrix(0, R, R);
      for (i in 1:R) {
        matrix[N, R] w;
        for (k in 1:R) {
          w[:, k] = ends[side] .* inverse_root[k, i];
        }
        centre += (z[i]' * w)';
        spread += crossprod(w);
      }
      matrix[R, R] kept = identity_matrix(R) - diag_pre_multiply(excess, spread);
      log_likelihood += 0.5 * (dot_product(centre, kept \ (excess .* centre))
                               - log_determinant(kept));
    }
  }
}
model {
  free ~ normal(prior_mean[1], prior_sd[1]);
  noise ~ normal(prior_mean[2], prior_sd[2]);
  phi ~ normal(prior_mean[3], prior_sd[3]);
  target += log_likelihood;
}
