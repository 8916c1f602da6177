@echo off
rem Runs the examples' command line. Maven builds it first, and skips what has not changed.
setlocal
set "root=%~dp0.."

set "profile="
for %%a in (%*) do if "%%~a"=="--cuda" set "profile=cuda"
if not defined profile goto build
rem Checked first, because the CUDA backend is a download of more than 500 MiB.
call nvidia-smi -L >nul 2>&1
if errorlevel 1 (
  echo Error: No usable CUDA GPU was found. Install NVIDIA's driver, or run without --cuda to train on the CPU. 1>&2
  exit /b 1
)
if "%CUDA_RUNTIME%"=="bundled" set "profile=cuda,cuda-runtime"
set "profile=-P%profile%"

:build
call mvn --version >nul 2>&1
if errorlevel 1 (
  echo Error: Maven was not found. Install Maven 3.8 or later, and Java 17 or later. 1>&2
  exit /b 1
)
echo Building the examples... 1>&2
rem The jar lists the backend's libraries, so it is always made anew.
del "%root%\examples\target\dl4j-pc-examples.jar" 2>nul
call mvn --quiet --batch-mode --file "%root%\pom.xml" --projects examples --also-make -Dmaven.test.skip %profile% package 1>&2
if errorlevel 1 exit /b 1

set "java=java"
if defined JAVA_HOME set "java=%JAVA_HOME%\bin\java"
"%java%" -jar "%root%\examples\target\dl4j-pc-examples.jar" %*
exit /b %errorlevel%
