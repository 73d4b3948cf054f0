// The bundler inlines these files as text.
declare module '*.py' {
  const source: string;
  export default source;
}
declare module '*.layout' {
  const source: string;
  export default source;
}
