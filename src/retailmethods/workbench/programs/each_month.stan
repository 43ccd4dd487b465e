// Algebra on one small matrix for each month, for all months at once.
// Entry [i, j] of an array is a vector, which holds that element of every month's matrix.
// Lengths come from dims(), because stanli cannot compile a declaration that uses rows(a[1]).

// The lower Cholesky factors. Only the lower triangle is read or changed.
array[,] vector cholesky_each(array[,] vector a) {
  array[size(a), size(a)] vector[dims(a)[3]] root = a;
  for (j in 1:size(a)) {
    for (i in j:size(a)) {
      for (k in 1:j - 1) {
        root[i, j] -= root[i, k] .* root[j, k];
      }
      if (i == j) {
        root[j, j] = sqrt(root[j, j]);
      } else {
        root[i, j] ./= root[j, j];
      }
    }
  }
  return root;
}

// The z for which root * z = b.
array[] vector solve_each(array[,] vector root, array[] vector b) {
  array[size(b)] vector[dims(b)[2]] z = b;
  for (i in 1:size(b)) {
    for (k in 1:i - 1) {
      z[i] -= root[i, k] .* z[k];
    }
    z[i] ./= root[i, i];
  }
  return z;
}

// The sum over months of log det(a) / 2, for a = root * root'.
real half_log_determinants(array[,] vector root) {
  real total = 0;
  for (k in 1:size(root)) {
    total += sum(log(root[k, k]));
  }
  return total;
}

real sum_of_squares(array[] vector z) {
  real total = 0;
  for (k in 1:size(z)) {
    total += dot_self(z[k]);
  }
  return total;
}
