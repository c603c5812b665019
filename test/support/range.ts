export function range(count, name = (index) => index) {
  return Array.from({ length: count }, (_, index) => name(index));
}
