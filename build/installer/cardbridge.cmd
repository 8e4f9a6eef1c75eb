@echo off
setlocal
rem Outside a subroutine, cmd gives the wrong folder for a name that was typed in quotes and found on the PATH.
call :locate
"%bin%..\node.exe" "%bin%..\dist\commands.cjs" %*
exit /b %errorlevel%

:locate
set "bin=%~dp0"
exit /b
