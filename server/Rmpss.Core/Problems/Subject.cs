namespace Rmpss;

/// <summary>What a refusal is about, so that a problem file can name its line. An empty name is none.</summary>
/// <param name="Argument">Its name in the protocol.</param>
/// <param name="Entry">The name or the index of one of the argument's entries.</param>
/// <param name="Block">The block whose argument it is.</param>
internal sealed record Subject(string Argument, string Entry = "", string Block = "")
{
    public static implicit operator Subject(string argument) => new(argument);

    public static Subject Limit(int index) => new("limits", $"{index}");
}
