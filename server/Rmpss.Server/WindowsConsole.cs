using System.Text;

namespace Rmpss.Server;

/// <summary>Left to itself, Windows prints in a code page that turns most of the world's letters into question marks.</summary>
internal static class WindowsConsole
{
    public static void UseUnicode()
    {
        // Unlike UTF-8, this leaves the terminal's own code page as it was.
        Console.OutputEncoding = Encoding.Unicode;
        if (Console.IsOutputRedirected)
        {
            Console.SetOut(Utf8(Console.OpenStandardOutput()));
        }

        if (Console.IsErrorRedirected)
        {
            Console.SetError(Utf8(Console.OpenStandardError()));
        }
    }

    private static StreamWriter Utf8(Stream stream) => new(stream) { AutoFlush = true };
}
