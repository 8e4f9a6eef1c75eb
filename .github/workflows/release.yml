# Builds each installer on its own system, installs it, and runs the smoke test. A tag also drafts a release.
# docs/install.md lists the secrets that turn on signing.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, windows-2025, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      CARDBRIDGE_HOMEPAGE: ${{ github.server_url }}/${{ github.repository }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      # This Node is shipped, to run the command line.
      - uses: actions/setup-node@v5
        with:
          node-version: 24
          check-latest: true
          package-manager-cache: false
      - name: Check that the tag is the version
        if: github.ref_type == 'tag'
        run: test "$GITHUB_REF_NAME" = "v$(node -p 'require("./package.json").version')"
      - run: npm ci
      - run: npm run build

      - name: Package for Linux
        if: runner.os == 'Linux'
        run: |
          npm run package
          npm pack --pack-destination release
      - name: Install and test on Linux
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y xvfb ./release/*.deb
          xvfb-run -a node test/install/smoke.mjs /opt/Cardbridge cardbridge
          sudo install -D /usr/share/doc/cardbridge/examples/systemd/monitor.json /etc/cardbridge/services/monitor.json
          sudo systemctl start cardbridge@monitor
          curl -fsS --retry 20 --retry-connrefused --retry-delay 1 -o /dev/null http://127.0.0.1:9816/metrics
          sudo apt-get purge -y cardbridge
          test ! -e /usr/bin/cardbridge
          test ! -e /opt/Cardbridge
          xvfb-run -a node test/install/smoke.mjs release/linux-unpacked "$PWD"/release/*.AppImage
          npm run test:install

      - name: Package for Windows
        if: runner.os == 'Windows'
        env:
          WIN_CSC_LINK: ${{ secrets.WIN_CSC_LINK }}
          WIN_CSC_KEY_PASSWORD: ${{ secrets.WIN_CSC_KEY_PASSWORD }}
        run: npm run package
      - name: Install and test on Windows
        if: runner.os == 'Windows'
        shell: pwsh
        env:
          SIGNED: ${{ secrets.WIN_CSC_LINK != '' }}
        run: |
          $app = "$env:ProgramFiles\Cardbridge"
          $setup = (Get-Item release\*-setup.exe).FullName
          function MachinePath { [Environment]::GetEnvironmentVariable("Path", "Machine") }
          $before = MachinePath
          if ((Start-Process $setup /S -Wait -PassThru).ExitCode) { throw "The installer failed." }
          if ($env:SIGNED -eq "true" -and (Get-AuthenticodeSignature $setup, "$app\Cardbridge.exe").Status -ne "Valid") {
            throw "A signature is not valid."
          }
          $env:Path += ";$(MachinePath)"
          node test/install/smoke.mjs $app cardbridge
          if ($LASTEXITCODE) { exit $LASTEXITCODE }
          Start-Process "$app\Uninstall Cardbridge.exe" "/allusers", "/S" -Wait
          if (Test-Path "$app\Cardbridge.exe") { throw "The uninstaller left the program." }
          if ((MachinePath) -cne $before) { throw "The PATH is not as it was." }

      - name: Package for macOS
        if: runner.os == 'macOS'
        env:
          CSC_LINK: ${{ secrets.MAC_CSC_LINK }}
          CSC_KEY_PASSWORD: ${{ secrets.MAC_CSC_KEY_PASSWORD }}
          APPLE_ID: ${{ secrets.APPLE_ID }}
          APPLE_APP_SPECIFIC_PASSWORD: ${{ secrets.APPLE_APP_SPECIFIC_PASSWORD }}
          APPLE_TEAM_ID: ${{ secrets.APPLE_TEAM_ID }}
        run: npm run package
      - name: Install and test on macOS
        if: runner.os == 'macOS'
        env:
          NOTARISED: ${{ secrets.APPLE_ID != '' }}
        run: |
          app=/Applications/Cardbridge.app
          hdiutil attach -nobrowse -mountpoint "$RUNNER_TEMP/dmg" release/*.dmg
          ditto "$RUNNER_TEMP/dmg/Cardbridge.app" $app
          sudo mkdir -p /usr/local/bin
          sudo ln -s $app/Contents/Resources/cli/bin/cardbridge /usr/local/bin/
          node test/install/smoke.mjs $app /usr/local/bin/cardbridge
          codesign --verify --deep --strict $app
          for program in $app $app/Contents/Resources/cli/node; do
            codesign --display --entitlements - "$program" | grep com.apple.security.smartcard
          done
          if [ "$NOTARISED" = true ]; then
            xcrun stapler validate $app
            spctl --assess --type execute $app
          fi

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          if-no-files-found: error
          path: |
            release/*.deb
            release/*.AppImage
            release/*.tgz
            release/*-setup.exe
            release/*.dmg

  draft:
    if: github.ref_type == 'tag'
    needs: package
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum -- * > "$RUNNER_TEMP/SHA256SUMS"
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes ./* "$RUNNER_TEMP/SHA256SUMS"
