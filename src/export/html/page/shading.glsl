// The start of both fragment shaders. Colours are linear, with the square root for the sRGB curve.
uniform vec3 front;
uniform vec3 back;
uniform bool hasField;
uniform vec2 range;
uniform vec3 ramp[RAMP_STOPS];

in vec3 place;
in vec3 facing;
in float field;

out vec4 colour;

vec3 albedo(vec3 paint) {
  if (!hasField) return paint;
  float span = range.y - range.x;
  float share = span == 0.0 ? 0.5 : clamp((field - range.x) / span, 0.0, 1.0);
  float along = share * float(RAMP_STOPS - 1);
  int stop = min(int(along), RAMP_STOPS - 2);
  vec3 shown = mix(ramp[stop], ramp[stop + 1], along - float(stop));
  return shown * shown;
}

vec4 lit(vec3 paint, vec3 normal) {
  const vec3 lamp = normalize(vec3(-0.5, 0.7, 0.6));
  float light = 0.2 + 0.25 * max(normal.z, 0.0) + 0.7 * max(dot(normal, lamp), 0.0);
  float gleam = pow(max(dot(normal, normalize(lamp - normalize(place))), 0.0), 40.0);
  return vec4(sqrt(albedo(paint) * light + 0.04 * gleam), 1.0);
}
