// For meshes and particles alike. What follows works in the camera's frame.
uniform mat4 view;
uniform mat4 projection;
uniform float radius;
uniform float height;
// Towards the eye, which changes what is in front but not where it is seen: in metres, and as a
// share of the distance.
uniform vec2 lift;

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in float value;

out vec3 place;
out vec3 facing;
out float field;

void main() {
  place = (view * vec4(position, 1.0)).xyz;
  place *= 1.0 + lift.x / place.z - lift.y;
  facing = mat3(view) * normal;
  field = value;
  gl_Position = projection * vec4(place, 1.0);
  gl_PointSize = max(1.5, radius * projection[1][1] * height / gl_Position.w);
}
