# Run `npm run build` first. Everything but koffi and @napi-rs/keyring is bundled into dist.
appId: org.cardbridge.console
productName: Cardbridge
directories:
  output: release
  buildResources: build
files:
  - dist/*.cjs
  - dist/renderer/**
  - assets/icon.png
  - assets/tray/*.png
  - LICENSE
  # node-pcsclite is compiled for one runtime, so it runs only from a checkout.
  - "!node_modules/{pcsclite,nan,bindings,file-uri-to-path}/**"
  - "!node_modules/koffi/{doc,lib,vendor}/**"
asarUnpack:
  - "**/*.node"
# Each of them ships one prebuilt binary that fits both Node and Electron.
npmRebuild: false
electronLanguages: [en-US, en]
icon: assets/icon.png
publish: null
linux:
  target: dir
  executableName: cardbridge-console
  category: Network;RemoteAccess
mac:
  icon: build/icon.icns
  target: dir
  category: public.app-category.utilities
win:
  icon: build/icon.ico
  target: dir
