uniform bool isEdge;

void main() {
  vec3 normal = normalize(gl_FrontFacing ? facing : -facing);
  colour = isEdge ? vec4(0.1, 0.1, 0.14, 1.0) : lit(gl_FrontFacing ? front : back, normal);
}
