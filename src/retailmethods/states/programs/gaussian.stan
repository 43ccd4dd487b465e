// A normal regression whose coefficients have normal priors, in terms of cross-products.
// `own` holds those of the K coefficient and industry columns, with the response last.
// `shared` holds theirs with the state columns, which were rotated to be orthogonal.
// `precision` is the state columns' posterior precision, given everything else.

// Remove the state effects, and factor what is left. The 1 keeps a perfect fit factorable.
matrix reduced(matrix own, matrix shared, vector precision, vector prior_sd, real sigma) {
  matrix[rows(shared), cols(shared)] scaled
    = diag_pre_multiply(inv_sqrt(precision) / square(sigma), shared);
  matrix[rows(own), rows(own)] left = own / square(sigma) - crossprod(scaled);
  // With a small sigma, rounding alone would fail Stan's check of symmetry.
  return cholesky_decompose(
    add_diag(0.5 * (left + left'), append_row(inv_square(prior_sd), 1)));
}

// The log likelihood with every effect integrated out, up to a constant.
real integrated(int N, matrix L, vector precision, vector prior_sd, real sigma,
                real sigma_state) {
  int K = rows(prior_sd);
  return -N * log(sigma) - rows(precision) * log(sigma_state) - sum(log(prior_sd))
         - 0.5 * sum(log(precision)) - sum(log(diagonal(L)[1:K]))
         - 0.5 * square(L[K + 1, K + 1]);
}

// One exact draw of the K effects, and then of the state columns' effects given those.
vector effects_rng(matrix L, matrix shared, vector precision, real sigma) {
  int K = rows(L) - 1;
  row_vector[K] noise = to_row_vector(normal_rng(rep_vector(0, K), 1));
  vector[K] b = mdivide_right_tri_low(L[K + 1, 1:K] + noise, L[1:K, 1:K])';
  vector[rows(shared)] centre = shared * append_row(-b, 1) ./ precision / square(sigma);
  return append_row(b, to_vector(normal_rng(centre, inv_sqrt(precision))));
}
