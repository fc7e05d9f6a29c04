global using Rmpss.Tuning;
namespace Rmpss.Tuning;
internal static class Tune
{
    private static Dictionary<string, double> known = Load();
    public static void Reload() => known = Load();
    public static void Log(string s) { if (Of("debug", 0) > 0) File.AppendAllText("/tmp/w/dbg.log", s + "\n"); }
    static Dictionary<string, double> Load() => (Environment.GetEnvironmentVariable("T_FILE") is { } f ? File.ReadAllText(f) : Environment.GetEnvironmentVariable("T") ?? "").Split(',', StringSplitOptions.RemoveEmptyEntries).Select(kv => kv.Split('=')).ToDictionary(kv => kv[0], kv => double.Parse(kv[1]));
    public static double Of(string name, double usual) => known.GetValueOrDefault(name, usual);
}
