/** Whether a window that this process opened would be seen. */
export function hasDisplay(env = process.env, platform = process.platform): boolean {
  if (platform === "win32" || platform === "darwin") return !env.SSH_CONNECTION;
  return Boolean(env.DISPLAY || env.WAYLAND_DISPLAY);
}
