using System.Globalization;

namespace Rmpss.Client;

/// <summary>What the environment sets.</summary>
internal static class Settings
{
    public static double SecondsIn(string variable, double usual) =>
        Environment.GetEnvironmentVariable(variable) switch
        {
            null or "" => usual,
            var text when text.Trim().Equals("inf", StringComparison.OrdinalIgnoreCase) => double.PositiveInfinity,
            var text
                when double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var given)
                    && given >= 0 => given,
            var text => throw new ArgumentException($"{variable} must be a number, 0 or more, not '{text}'."),
        };
}
