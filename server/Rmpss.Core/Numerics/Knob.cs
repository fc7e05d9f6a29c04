namespace Rmpss.Numerics;
internal static class Knob
{
    private static readonly Dictionary<string,double> values = Environment.GetEnvironmentVariables().Cast<System.Collections.DictionaryEntry>().Where(e => ((string)e.Key).StartsWith("K_", StringComparison.Ordinal)).ToDictionary(e => ((string)e.Key)[2..], e => double.Parse((string)e.Value!, System.Globalization.CultureInfo.InvariantCulture));
    public static double Of(string name, double usual) => values.TryGetValue(name, out var v) ? v : usual;
}
