// A stationary AR(1) around zero, from independent standard normals.
vector log_variance(vector u, real phi, real eta) {
  vector[rows(u)] h = eta * u;
  h[1] /= sqrt(1 - square(phi));
  for (t in 2:rows(u)) {
    h[t] += phi * h[t - 1];
  }
  return h;
}
