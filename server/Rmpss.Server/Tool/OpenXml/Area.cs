using System.Globalization;

namespace Rmpss.Server.Tool.OpenXml;

/// <summary>A rectangle of cells, such as A1:C9. Rows count from 1, as they are shown, and columns from 0.</summary>
internal readonly record struct Area(int Top, int Left, int Bottom, int Right)
{
    public const int MostRows = 1 << 20;

    public IEnumerable<int> Columns => Enumerable.Range(Left, Right - Left + 1);

    public static Area Of(int row, int column) => new(row, column, row, column);

    public static Area Parse(string text) =>
        text.Replace("$", "").Split(':').Select(Corner).Aggregate((first, second) => first.Around(second));

    /// <summary>A, B and so on to Z, and then AA.</summary>
    public static string Letters(int column) =>
        (column < 26 ? "" : Letters(column / 26 - 1)) + (char)('A' + column % 26);

    /// <summary>The least area that holds both.</summary>
    public Area Around(Area other) =>
        new(
            Math.Min(Top, other.Top),
            Math.Min(Left, other.Left),
            Math.Max(Bottom, other.Bottom),
            Math.Max(Right, other.Right)
        );

    public bool Meets(Area other) =>
        Top <= other.Bottom && other.Top <= Bottom && Left <= other.Right && other.Left <= Right;

    public override string ToString() =>
        $"{Letters(Left)}{Top}" + (this == Of(Top, Left) ? "" : $":{Letters(Right)}{Bottom}");

    private static Area Corner(string text)
    {
        var letters = text.TakeWhile(char.IsAsciiLetterUpper).Take(3).ToList();
        var column = letters.Aggregate(0, (number, letter) => 26 * number + letter - 'A' + 1) - 1;
        return Of(int.Parse(text.AsSpan(letters.Count), CultureInfo.InvariantCulture), column);
    }
}
