// Series j loads on no factor beyond the j-th, which stops the factors from rotating.
matrix triangular(vector free, int K, int R) {
  matrix[K, R] loading = rep_matrix(0, K, R);
  for (k in 1:R) {
    int used = (k - 1) * K - ((k - 1) * (k - 2)) %/% 2;
    loading[k:K, k] = free[used + 1:used + K - k + 1];
  }
  return loading;
}

// The factors' precision once a row of data is seen: its own, plus what the series add.
array[,] vector precision_after(array[] vector before, matrix loading, vector noise) {
  int R = size(before);
  matrix[R, R] added = crossprod(diag_pre_multiply(inv(noise), loading));
  array[R, R] vector[dims(before)[2]] after;
  for (i in 1:R) {
    for (j in 1:R) {
      if (i == j) {
        after[i, j] = before[i] + added[i, j];
      } else {
        after[i, j] = rep_vector(added[i, j], dims(before)[2]);
      }
    }
  }
  return after;
}

// All that a row of data says about each factor is one weighted sum.
array[] vector weighted_sums(matrix y, matrix loading, vector noise) {
  array[cols(loading)] vector[rows(y)] sums;
  for (k in 1:cols(loading)) {
    sums[k] = y * (col(loading, k) ./ square(noise));
  }
  return sums;
}

// The log likelihood if there were no factors. squares holds each series' sum of squares.
real noise_alone(vector squares, vector noise, int N) {
  return -N * sum(log(sqrt(2 * pi()) * noise)) - 0.5 * sum(squares ./ square(noise));
}
