# `npm run package` builds from this. See docs/install.md.
appId: org.cardbridge.console
productName: Cardbridge
directories:
  output: release
  buildResources: build
extraMetadata:
  desktopName: cardbridge-console.desktop
# Everything but koffi and @napi-rs/keyring is bundled into dist.
files:
  - dist/{desktop,preload,pcsc-worker,node-pcsclite-host}.cjs
  - dist/renderer/**
  - assets/icon.png
  - assets/tray/*.png
  - LICENSE
  # node-pcsclite is compiled for one runtime, so no installer has it.
  - "!node_modules/{pcsclite,nan,bindings,file-uri-to-path}/**"
  - "!node_modules/koffi/{doc,lib,vendor}/**"
  - "!node_modules/koffi/src/**/*.{cc,hh,inc,asm,S,def,txt}"
  - "!node_modules/@koromix/koffi-!(${platform}-${arch})/**"
  - "!node_modules/@napi-rs/keyring-!(${platform}-${arch}|${platform}-${arch}-gnu|${platform}-${arch}-msvc)/**"
  # Electron needs glibc.
  - "!node_modules/@koromix/*/musl_*/**"
extraResources:
  - from: dist/NOTICES.txt
    to: NOTICES.txt
asar:
  smartUnpack: false
asarUnpack:
  - "**/*.node"
# Each of them ships one prebuilt binary that fits both Node and Electron.
npmRebuild: false
afterPack: build/add-command.mjs
electronLanguages: [en-US, en]
electronFuses:
  runAsNode: false
  enableNodeOptionsEnvironmentVariable: false
  enableNodeCliInspectArguments: false
  enableEmbeddedAsarIntegrityValidation: true
  onlyLoadAppFromAsar: true
  grantFileProtocolExtraPrivileges: false
  # The window has no cookies, and this would open the keychain at every start.
  enableCookieEncryption: false
fileAssociations:
  - ext: cbtrace
    name: Cardbridge.Trace
    description: Cardbridge trace
    mimeType: application/x-cardbridge-trace
    role: Viewer
publish: null
toolsets:
  # Its runtime needs no libfuse2, which current distributions lack.
  appimage: 1.0.3

win:
  target: nsis
  icon: build/icon.ico
nsis:
  artifactName: ${productName}-${version}-${arch}-setup.${ext}
  oneClick: false
  perMachine: true
  createDesktopShortcut: false
  differentialPackage: false
  packElevateHelper: false
  include: build/installer/path.nsh

mac:
  target: dmg
  icon: build/icon.icns
  category: public.app-category.utilities
  hardenedRuntime: true
  entitlements: build/installer/app.entitlements
  entitlementsInherit: build/installer/helpers.entitlements
  extendInfo:
    NSLocalNetworkUsageDescription: Cardbridge connects to the Remote Desktop hosts that you add.
dmg:
  artifactName: ${productName}-${version}-${arch}.${ext}
  writeUpdateInfo: false

linux:
  target: [deb, AppImage]
  icon: assets/icon.png
  executableName: cardbridge-console
  syncDesktopName: true
  category: Network;RemoteAccess
  synopsis: Smart-card redirection over Remote Desktop
  maintainer: The Cardbridge authors
  extraFiles:
    # It takes the place of electron-builder's, which knows only the window.
    - { from: build/installer/AppRun, to: AppRun }
appImage:
  artifactName: ${productName}-${version}-${arch}.${ext}
deb:
  packageCategory: net
  depends:
    - libasound2t64 | libasound2
    - libgbm1
    - libgtk-3-0t64 | libgtk-3-0
    - libnotify4
    - libnss3
    - libpcsclite1
    - libsecret-1-0
    - libstdc++6
    - xdg-utils
  recommends: [pcscd]
  afterInstall: build/installer/deb-postinst
  afterRemove: build/installer/deb-postrm
  fpm:
    - --before-remove=build/installer/deb-prerm
    - --exclude=opt/Cardbridge/AppRun
    - --exclude=opt/Cardbridge/resources/apparmor-profile
    - build/installer/deb-cardbridge=/usr/bin/cardbridge
    - deploy/systemd/cardbridge@.service=/usr/lib/systemd/system/cardbridge@.service
    - deploy/systemd/monitor.json=/usr/share/doc/cardbridge/examples/systemd/monitor.json
    - deploy/prometheus=/usr/share/doc/cardbridge/examples
    - deploy/grafana=/usr/share/doc/cardbridge/examples
    - LICENSE=/usr/share/doc/cardbridge/copyright
