namespace Rmpss.Server;

/// <summary>A command cannot do as it was told. The message is all that its user needs to see.</summary>
internal sealed class UsageException(string message) : Exception(message);
