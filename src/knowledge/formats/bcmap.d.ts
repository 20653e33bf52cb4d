declare module "*.bcmap" {
  const bytes: ArrayBuffer;
  export default bytes;
}
