using Rmpss.Server;

if (OperatingSystem.IsWindows())
{
    WindowsConsole.UseUnicode();
}

Console.SetError(new ForgivingWriter(Console.Error));
return await CommandLine.Run(args, Console.Out, Console.Error);
