// HEAVY for K series. Last month's realised covariance drives this month's covariance, and is
// forecast too. Each recursion returns to the sample's own average.
functions {
  #include each_month.stan

  // Each month's matrix. A column of news is a month's lower triangle, less its average.
  array[,] vector recursion(matrix average, matrix news, real alpha, real beta) {
    int K = rows(average);
    int N = cols(news);
    matrix[rows(news), N] memory;
    vector[rows(news)] latest = rep_vector(0, rows(news));
    memory[:, 1] = latest;
    for (t in 2:N) {
      latest = news[:, t - 1] + beta * latest;
      memory[:, t] = latest;
    }
    array[K, K] vector[N] months = rep_array(rep_vector(0, N), K, K);
    for (i in 1:K) {
      for (j in 1:i) {
        months[i, j] = average[i, j] + alpha * memory[(i * (i - 1)) %/% 2 + j]';
      }
    }
    return months;
  }
}
data {
  int<lower=1> N, K;
  array[K] vector[N] y;
  matrix[K, K] average;  // of the values' products, and of the rescaled realised covariances
  matrix[(K * (K + 1)) %/% 2, N] news;
  array[K, K] vector[N] realised_root;  // [j, i] is row i of column j of each Cholesky factor
  vector[5] prior_mean, prior_sd;  // alpha, beta, alpha_r, beta_r, days
}
transformed data {
  real realised_size = 2 * half_log_determinants(realised_root);
}
parameters {
  real<lower=0, upper=1> beta, share, beta_r, share_r;
  real<lower=K - 1> days;
}
transformed parameters {
  real alpha = share * (1 - beta);
  real alpha_r = share_r * (1 - beta_r);
  real log_likelihood;
  {
    array[K, K] vector[N] root = cholesky_each(recursion(average, news, alpha, beta));
    log_likelihood = -0.5 * N * K * log(2 * pi()) - half_log_determinants(root)
                     - 0.5 * sum_of_squares(solve_each(root, y));

    // The realised covariance is Wishart, with this mean and with days as its degrees of freedom.
    root = cholesky_each(recursion(average, news, alpha_r, beta_r));
    log_likelihood += 0.5 * (days - K - 1) * realised_size - days * half_log_determinants(root)
                      + N * (0.5 * days * K * log(days / 2) - lmgamma(K, days / 2));
    for (j in 1:K) {
      log_likelihood -= 0.5 * days * sum_of_squares(solve_each(root, realised_root[j]));
    }
  }
}
model {
  target += normal_lpdf([alpha, beta, alpha_r, beta_r, days] | prior_mean, prior_sd);
  target += log1m(beta) + log1m(beta_r);  // the Jacobian, since the priors are not on the shares
  target += log_likelihood;
}
