# Puts the `cardbridge` command on the machine's PATH, and takes it off again.
!include LogicLib.nsh
!include WinMessages.nsh
!include WordFunc.nsh

!define CARDBRIDGE_ENVIRONMENT "SYSTEM\CurrentControlSet\Control\Session Manager\Environment"
!define CARDBRIDGE_BIN "$INSTDIR\resources\cli\bin"

!macro cardbridgeEditPath SUFFIX
  Push $0
  Push $1
  ReadRegStr $0 HKLM "${CARDBRIDGE_ENVIRONMENT}" Path
  StrLen $1 "$0;;${CARDBRIDGE_BIN};"
  IntOp $1 $1 + 1
  # NSIS reads a value that is too long for it as empty, and cuts a longer string short. Either would wreck the PATH.
  ${If} $0 == ""
  ${OrIf} $1 >= ${NSIS_MAX_STRLEN}
    MessageBox MB_OK|MB_ICONEXCLAMATION "The PATH is too long to change safely. Add or remove ${CARDBRIDGE_BIN} by hand." /SD IDOK
  ${Else}
    ${WordReplace} ";$0;" ";${CARDBRIDGE_BIN};" ";" "+" $0
    StrCpy $0 $0 -1 1
    WriteRegExpandStr HKLM "${CARDBRIDGE_ENVIRONMENT}" Path "$0${SUFFIX}"
    SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
  ${EndIf}
  ClearErrors
  Pop $1
  Pop $0
!macroend

!macro customInstall
  !insertmacro cardbridgeEditPath ";${CARDBRIDGE_BIN}"
  # electron-builder leaves the program's path unquoted, and it has a space.
  WriteRegStr HKLM "Software\Classes\Cardbridge.Trace\shell\open\command" "" '"$INSTDIR\${APP_EXECUTABLE_FILENAME}" "%1"'
!macroend

!macro customUnInstall
  !insertmacro cardbridgeEditPath ""
!macroend
