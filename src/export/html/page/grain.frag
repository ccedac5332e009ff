// A point, drawn as the ball that it stands for.
uniform mat4 projection;
uniform float radius;

void main() {
  vec2 across = vec2(2.0, -2.0) * (gl_PointCoord - 0.5);
  float rise = 1.0 - dot(across, across);
  if (rise < 0.0) discard;
  vec3 normal = vec3(across, sqrt(rise));
  vec4 clip = projection * vec4(place + radius * normal, 1.0);
  gl_FragDepth = 0.5 + 0.5 * clip.z / clip.w;
  colour = lit(front, normal);
}
